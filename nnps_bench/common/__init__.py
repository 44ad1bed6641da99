"""What every layer uses: errors, types, wording, dates, arrays, files and processes."""
