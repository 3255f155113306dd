"""The Lee point-to-point model."""
