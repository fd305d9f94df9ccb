"""Random sums of terms in every dialect: mostly plain, with whatever else may stand among them."""

NAMES = ["x", "y", "z", "x1", "a", "b", "s"]
RARE_NAMES = ["I", "i", "j", "e", "E", "e3", "im", "xy", "D", "x[1]", "x₁", "α", "sqrt", "Sqrt[4]", "f0"]
NUMBERS = [
    "2",
    "17",
    "0",
    "0.25",
    "1.500",
    "0.123456789012345",
    "3/4",
    "1.5E-01",
    "2e3",
    "1e+2",
    ".5",
    "6 / 8",
]
RARE_NUMBERS = [
    "2.",
    "1/0",
    "007",
    "1.5/2",
    "1/2.5",
    "1e9999",
    "9" * 310,
    "1.5D-3",
    "2i",
    "0x1f",
    "1*^2",
    "1/2/3",
]
EXPONENTS = ["", "", "", "^2", "**3", " ^ 2", "^0", "^1"]
RARE_EXPONENTS = ["^60000", "^-1", "^2^2", "²", "^(2)", ".^2", "^2.0", "\n^2", "^\n2"]
SIGNS = [" + ", " - ", "+", "-", " + -", " +\n "]
RARE_SIGNS = ["\n + ", "\n-", "\n   -", " -", " - - ", "+-+", " − ", " # note;\n+ ", " = ", ", ", "\n"]
TIMES = ["*", "*", "*", " * ", "*\n"]
RARE_TIMES = [" ", "", "\n*", "/", ".*", "·", "*-", "//"]
STRAYS = [*"+-*/^()[]{},;=.#%\n 019eEix", "**", "(1)", "...\n", ":=", "\\\n"]
# Each has room for three sums.
FRAMES = [
    "@\n@\n@\n",
    "@;\n@;\n@;\n",
    "@;\n@\n@ # end;",
    "@ = @\n(@)*(x + y) - 1",
    "variables: x, y, z, x1, s, i, e\nparameters: a = 2/3, b = 1\n@\n@\n@",
    "parameters: a = 0, b = 1 + 2*I, s = 10^200\n@, @, @",
    "s := 1/(x + 1)\na := 2*y\nb := @\n[@, @];",
    "3\n@;\n@;\n@;\nfree text",
    "x, y, z, x1, a, b, s\n0\n@,\n@,\n@\n",
    "variable_group x, y, z, x1;\nfunction f, g;\nconstant a;\na = 2;\ns = x*y;\nb = z + 1;\n"
    "unused = @;\nf = @;\ng = @;\nEND;",
    "[@, @,\n@]",
    "[Eq(@, @), @]",
    "{@ == 0, @ == @}",
    "@var x y z\nSystem([@, @, @])",
    "syms x y z\nF = [@; @\n@];",
]


def random_text(rng):
    oddness = rng.choice([0, 0, 0.01, 0.03, 0.1])

    def pick(usual, rare):
        return rng.choice(rare if rng.random() < oddness else usual)

    def number():
        return pick(NUMBERS, RARE_NUMBERS)

    def coefficient():
        if rng.random() < 0.75:
            return number()
        imaginary = f"{pick(SIGNS, RARE_SIGNS)}{number()}*{pick([unit], RARE_NAMES)}" * (rng.random() < 0.7)
        return f"({rng.choice(['', '-', ' ', '+ '])}{number()}{imaginary})"

    def term():
        factors = [coefficient()] * (rng.random() < 0.8)
        factors += [
            pick(names, RARE_NAMES) + pick(EXPONENTS, RARE_EXPONENTS) for _ in range(rng.randrange(4))
        ]
        text = "".join(pick(TIMES, RARE_TIMES) * (k > 0) + factor for k, factor in enumerate(factors))
        return (text or "1") + "/3" * (rng.random() < 0.1)

    def total():
        return term() + "".join(pick(SIGNS, RARE_SIGNS) + term() for _ in range(rng.randrange(12)))

    frame, unit, names = rng.choice(FRAMES), rng.choice("IIi"), NAMES[: rng.randint(2, len(NAMES))]
    first, *rest = frame.replace("@var", "\0").split("@")
    text = (first + "".join(total() + part for part in rest)).replace("\0", "@var")
    return mutated(text, rng) if rng.random() < 0.3 else text


def mutated(text, rng):
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", rng.choice(STRAYS)]) + text[at + rng.randrange(2) :]
