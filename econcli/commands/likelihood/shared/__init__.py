"""What the likelihood commands share: the driver, equations, margins, and checks of outcomes."""
