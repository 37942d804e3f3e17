"""The one image decoder, and drawing."""
