"""The three formulations of Xia and Alizadeh (2015). Each is written as a PICOS problem."""
