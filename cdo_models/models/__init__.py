"""Models of joint default, and their registry."""
