"""The methods for enumerated, listed and sampled scenarios, each put together from the parts below."""
