"""From returned work to marks and feedback."""
