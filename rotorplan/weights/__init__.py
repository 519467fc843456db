"""From a correction to weights in holes, or to holes to drill."""
