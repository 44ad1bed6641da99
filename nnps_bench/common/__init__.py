"""What every layer uses: errors, types, wording, dates, arrays and files."""
