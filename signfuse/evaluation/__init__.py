"""Metrics, reports and calibration on labelled images."""
