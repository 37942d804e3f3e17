"""Labelled data: readers for each format, and the samples that training draws from it."""
