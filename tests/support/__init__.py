"""Systems with known answers, and ways to run the product."""
