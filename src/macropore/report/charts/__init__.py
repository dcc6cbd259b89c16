"""What all charts share: their content, their panels and their look."""
