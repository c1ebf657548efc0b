"""Structural VARs: schemes that turn reduced forms into impact matrices, and the draws that give them bands."""
