"""Fixed effects without their dummies."""
