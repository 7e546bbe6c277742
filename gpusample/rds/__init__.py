"""Respondent-driven sampling: its design, recruitment and estimators."""
