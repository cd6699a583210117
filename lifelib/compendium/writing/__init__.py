"""What a notebook uses: prose, tables, figures and the ledger of claims."""
