"""What any likelihood is built from and fitted by. A new model starts from `index.IndexModel` or `base.Likelihood`."""
