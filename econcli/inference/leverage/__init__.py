"""HC2, HC3, CR2 and CR3, which correct each residual for its leverage."""
