"""What the text of one cell says: its units, dates, planes, label, figures and disposition."""
