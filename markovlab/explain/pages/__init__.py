"""What every worked solution is built from."""
