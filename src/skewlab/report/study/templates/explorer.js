(() => {
  const element = (name) => document.getElementById(`explorer-${name}`);
  const { steps, models, slices } = JSON.parse(element("data").textContent);
  const menus = ["ticker", "date", "expiry"];
  const INK = "#222", GREY = "#8a8f98", RED = "#c0182b";
  let current = slices[0];

  // Plotly reads tags in a trace's name.
  const plain = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  const scaled = (values = [], unit) => values.map((v) => (v === null ? null : (v * unit) / steps));
  const percent = (values) => scaled(values, 100);

  function fillMenus() {
    let choices = slices;
    for (const key of menus) {
      const values = [...new Set(choices.map((slice) => slice[key]))].sort();
      element(key).replaceChildren(...values.map((value) => new Option(value, value)));
      element(key).value = current[key];
      choices = choices.filter((slice) => slice[key] === current[key]);
    }
  }

  // The menus after the changed one stay as near as they can to what they showed.
  function choose(changed) {
    const fixed = menus.slice(0, menus.indexOf(changed) + 1);
    const distance = (slice) =>
      Math.abs(Date.parse(slice.date) - Date.parse(current.date)) + Math.abs(slice.years - current.years);
    current = slices
      .filter((slice) => fixed.every((key) => slice[key] === element(key).value))
      .reduce((best, slice) => (distance(slice) < distance(best) ? slice : best));
    fillMenus();
    draw();
  }

  function plot(name, traces, xTitle, yTitle, yFormat) {
    const axis = (text) => ({ title: { text, standoff: 8 }, gridcolor: "#eceef2", automargin: true });
    const layout = {
      xaxis: { ...axis(xTitle), zeroline: false },
      yaxis: { ...axis(yTitle), hoverformat: yFormat, zerolinecolor: GREY, exponentformat: "none" },
      shapes: [{
        type: "line", x0: current.forward, x1: current.forward, yref: "paper", y0: 0, y1: 1,
        line: { color: GREY, width: 1, dash: "dot" },
      }],
      font: { family: "system-ui, sans-serif", size: 12, color: INK },
      margin: { l: 50, r: 8, t: 8, b: 44 },
      hovermode: "x unified",
      hoverlabel: { namelength: -1 },
      showlegend: false,
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
    };
    Plotly.react(element(name), traces, layout, { displayModeBar: false, responsive: true });
  }

  const line = (model, x, y) => ({
    x, y, name: plain(model.label), meta: model.name, mode: "lines", line: { color: model.colour, width: 2 },
  });

  function drawSmile(chosen, smiles) {
    const quotes = (key, name, marker) => ({
      x: current.strikes, y: percent(current[key]), name, meta: key, mode: "markers", marker,
    });
    const traces = [
      ...chosen.map((model) => ({
        ...line(model, current.strikes, percent(smiles[model.name])),
        mode: "lines+markers",
        marker: { size: 3 }, // a lone point has no line
      })),
      quotes("ask", "Ask", { symbol: "triangle-down", size: 6, color: GREY }),
      quotes("bid", "Bid", { symbol: "triangle-up", size: 6, color: GREY }),
      { ...quotes("market", "Market", { symbol: "circle-open", size: 6, color: INK }), text: current.kinds },
    ];
    plot("smile", traces, "Strike", "Black-Scholes volatility (%)", ".2f");
  }

  function drawDensity(chosen) {
    const traces = chosen.flatMap((model) => {
      const density = scaled(current.densities[model.name], current.height);
      const curve = line(model, current.grid, density);
      const negative = {
        x: current.grid, y: density.map((value) => (value < 0 ? value : null)), meta: "negative",
        mode: "markers", marker: { color: RED, size: 4 }, hoverinfo: "skip",
      };
      return density.some((value) => value < 0) ? [curve, negative] : [curve];
    });
    plot("density", traces, "Price at expiry", "Risk-neutral density", ".3~g");
  }

  function draw() {
    const chosen = models.filter((model) => model.box.checked);
    const smiles = current[element("prices").value];
    drawSmile(chosen.filter((model) => smiles[model.name]), smiles);
    drawDensity(chosen.filter((model) => current.densities[model.name]));
    const lacking = (curves, what) => {
      const labels = chosen.filter((model) => !curves[model.name]).map((model) => model.label);
      return labels.length ? ` No ${what} here: ${labels.join(", ")}.` : "";
    };
    element("status").textContent =
      `Quotes shown: ${current.strikes.length} of ${current.quotes}.` +
      (current.bid || current.ask ? "" : " They have no bid or ask.") +
      lacking(smiles, "smile") + lacking(current.densities, "density");
  }

  for (const model of models) {
    const label = document.createElement("label"), swatch = document.createElement("i");
    model.box = Object.assign(document.createElement("input"), {
      type: "checkbox", value: model.name, checked: model.on, onchange: draw,
    });
    swatch.style.background = model.colour;
    label.append(model.box, swatch, model.label);
    element("models").append(label);
  }
  for (const key of menus) element(key).onchange = () => choose(key);
  element("prices").onchange = draw;
  element("controls").hidden = false;
  fillMenus();
  // A plot takes its width from the page, so it waits until its section is unfolded.
  const folded = element("controls").closest("details");
  folded.addEventListener("toggle", () => folded.open && draw());
})();
