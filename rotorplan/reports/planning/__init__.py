"""The reports of tolerances, procedures, planes and studies."""
