"""One compiled log-density and gradient that serves every regression and every data set.

The sampler moves a `position`. Each stage maps its slots of the position to the same slots of `value`, the
model's own parameters, and adds its log-Jacobian. The stages then run in reverse: `pull` collects the
derivative with respect to each value, and each stage turns it into its share of the `gradient`.
"""
