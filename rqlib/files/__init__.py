"""Reading and writing files safely, and the scenario file."""
