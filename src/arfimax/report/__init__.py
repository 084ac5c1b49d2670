"""Text, HTML and plots of finished numbers."""
