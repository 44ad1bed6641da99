"""Stage 5: from columns of text to numbers, dates and times."""
