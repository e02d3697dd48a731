"""The torsion balance: gradients from azimuth readings, and gravity from gradients."""
