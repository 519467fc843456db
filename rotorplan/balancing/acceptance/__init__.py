"""The evidence that balancing runs give for the verdict."""
