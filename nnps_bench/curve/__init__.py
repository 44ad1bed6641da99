"""`fit`, and the curve that it returns, with its bands, notices and generated code."""
