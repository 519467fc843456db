"""The shaft as a Timoshenko beam with discs, on damped bearings. Start at `model.shaft_model`."""
