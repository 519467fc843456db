"""The local page of `rotorplan serve`. It collects the input, calls the API and shows the result."""
