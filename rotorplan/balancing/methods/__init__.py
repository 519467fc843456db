"""The balancing methods: from influence coefficients to a correction."""
