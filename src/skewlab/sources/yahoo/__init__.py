"""This package fetches chains and daily bars from Yahoo, and stores every download (a "pull")."""
