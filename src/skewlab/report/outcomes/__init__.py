"""Report how well the models forecast the prices that followed."""
