"""An MkDocs hook that keeps links to files outside docs/ working, such as ../CHANGELOG.md.

The pages are written to be read in the repository. Each file outside docs/ that they link to is
copied into the site under project/, and the link is pointed at the copy.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_DOCS, _COPIES = "docs/", "project/"
# The path in a relative link or image, without its anchor.
_LINK = re.compile(r'(?:(?<=\]\()|(?<=<img src="))(?!\w+:)[^)#"\s]+')


def _repository_path(site_path: str) -> str:
    return site_path.removeprefix(_COPIES) if site_path.startswith(_COPIES) else _DOCS + site_path


def _site_path(repository_path: str, root: Path) -> str:
    if repository_path.startswith(_DOCS):
        return repository_path.removeprefix(_DOCS)
    source = root / repository_path
    is_wrapped = source.is_dir() or source.suffix == ".py"
    return _COPIES + repository_path + ".md" * is_wrapped


def _target(link: str, page: File) -> str:
    """Return the path in the repository that a link on `page` names."""
    folder = posixpath.dirname(_repository_path(page.src_uri))
    return posixpath.normpath(posixpath.join(folder, link))


def _content(path: str, root: Path) -> str | bytes:
    """Return a file as it is, or a page that shows a Python file or lists a folder."""
    source = root / path
    if source.is_dir():
        names = sorted(file.name for file in source.glob("[!._]*") if file.is_file())
        return f"# {path}\n\n" + "".join(f"- [{name}]({source.name}/{name})\n" for name in names)
    if source.suffix == ".py":
        return f"# {path}\n\n````python\n{source.read_text(encoding='utf-8')}````\n"
    return source.read_bytes()


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the files outside docs/ that the pages link to, directly or through each other."""
    root = Path(config.docs_dir).parent
    pages = list(files.documentation_pages())
    while pages:
        page = pages.pop()
        for link in _LINK.findall(page.content_string):
            path = _target(link, page)
            site_path = _site_path(path, root)
            # MkDocs reports a link to a file that is missing, or outside the repository.
            if site_path in files.src_uris or path.startswith("..") or not (root / path).exists():
                continue
            content, unlisted = _content(path, root), InclusionLevel.NOT_IN_NAV
            copy = File.generated(config, site_path, content=content, inclusion=unlisted)
            files.append(copy)
            if copy.is_documentation_page():
                pages.append(copy)
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Point each link at the place that its file has in the site."""
    root, folder = Path(config.docs_dir).parent, posixpath.dirname(page.file.src_uri)

    def relink(match: re.Match[str]) -> str:
        site_path = _site_path(_target(match[0], page.file), root)
        return (
            posixpath.relpath(site_path, folder or ".") if site_path in files.src_uris else match[0]
        )

    return _LINK.sub(relink, markdown)
