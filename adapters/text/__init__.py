"""What every reader of people's text needs: pages as plain text, and numbers and dates as they are spelled."""
