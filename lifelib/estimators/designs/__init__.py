"""Which quantiles or inspection times keep the most information about a distribution."""
