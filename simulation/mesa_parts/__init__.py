"""What makes `FacilityModel` behave as Mesa's users expect, on each version that we allow."""
