"""Tables, diagrams and the HTML page. Reads results, never solves."""
