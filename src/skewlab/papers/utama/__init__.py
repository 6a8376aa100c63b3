"""Audit Utama, Hilnie and Siswahyudi's paper, which prices puts with a Gram-Charlier density."""
