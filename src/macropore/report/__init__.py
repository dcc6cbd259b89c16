"""What is made of results: files, figures and the HTML report."""
