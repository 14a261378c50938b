"""What is kept of a product and its members: quotes, totals, requests and findings. It decides nothing."""
