"""What only an older format needs. Its models go on giving what they gave. Only the store's loader imports this."""
