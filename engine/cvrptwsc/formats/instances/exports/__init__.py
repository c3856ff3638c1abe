"""Tables of orders, as shops and ERP systems export them: a history, or today's orders."""
