"""Pairs of constants that are equal, though they do not look it."""

# For these the residues are faithful, so an answer must be complete.
KNOWN = [
    ("sqrt(2)*sqrt(3 + 2*sqrt(2))", "2 + sqrt(2)"),
    ("sqrt(3 - 2*sqrt(2))", "sqrt(2) - 1"),
    ("sqrt(2 + sqrt(3))", "1/sqrt(2 - sqrt(3))"),
    ("sqrt(2 + sqrt(3))", "(sqrt(6) + sqrt(2))/2"),
    ("(17 + 12*sqrt(2))^(1/4)", "1 + sqrt(2)"),
    ("(7 + 5*sqrt(2))^(1/3)", "1 + sqrt(2)"),
    ("sqrt((pi - 3)^2)", "pi - 3"),
    ("sqrt((pi - 4)^2)", "4 - pi"),
    ("sqrt(4 + 4*pi)", "2*sqrt(1 + pi)"),
    ("sqrt(pi^2 - 9)", "sqrt(pi - 3)*sqrt(pi + 3)"),
    ("sqrt(1 - cos(1)^2)", "sin(1)"),
    ("sqrt(1 - cos(4)^2)", "-sin(4)"),
    ("sqrt((1 + cos(1))/2)", "cos(1/2)"),
    ("sqrt(1 + tan(2)^2)", "-1/cos(2)"),
    ("sqrt(1 - cos(20*pi/180)^2)", "sin(20*pi/180)"),
    ("sqrt(1 - sin(111.5*pi/180)^2)", "-cos(111.5*pi/180)"),
    ("cos(11.53*pi/180)", "sin(78.47*pi/180)"),
    ("sin(36*pi/180)", "sqrt(5/8 - sqrt(5)/8)"),
    ("sin(36*pi/180)*cos(0.5*pi/180)", "(sin(36.5*pi/180) + sin(35.5*pi/180))/2"),
    ("2*cos(2*pi/13) + 2*cos(6*pi/13) + 2*cos(8*pi/13)", "(sqrt(13) - 1)/2"),
    ("2*(sin(2*pi/7) + sin(4*pi/7) + sin(8*pi/7))", "sqrt(7)"),
    ("cos(pi/7)*cos(2*pi/7)*cos(3*pi/7)*sqrt(128)", "2*cos(pi/8)^2*2 - 2"),
    ("sqrt(3 + 2*sqrt(2))*cos(pi/257)", "(1 + sqrt(2))*cos(pi/257)"),
    ("sqrt(2 + sqrt(3))*cos(11.5*pi/180)", "cos(26.5*pi/180) + cos(3.5*pi/180)"),
    ("(10^-0.257 + 1)^2", "1/(1/(10^-0.514 + 2*10^-0.257 + 1))"),
    ("1/(1 + 12^0.25)", "(1 - sqrt(2)*3^0.25)/(1 - 2*sqrt(3))"),
]
# These relations are lost on the way to the residues. An answer may be incomplete, but never false.
HIDDEN = [
    ("2*log(1 + sqrt(2))", "log(3 + 2*sqrt(2))"),
    ("log(pi^2 - 1)", "log(pi - 1) + log(pi + 1)"),
    ("cos(11.30993247402*pi/180)", "sin(78.69006752598*pi/180)"),
    ("exp(1/(1 + sqrt(2)))", "exp(sqrt(2) - 1)"),
]
