"""What each paper proposes, one module or folder to a paper."""
