"""What users type: fields, forms and sheets, and the drafts behind them."""
