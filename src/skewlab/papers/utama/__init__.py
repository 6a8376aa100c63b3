"""Utama, Hilnie and Siswahyudi: puts priced by a Gram-Charlier density."""
