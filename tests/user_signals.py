"""The duplex example with one of each kind of the user's signals."""

from tests.support import example

LABEL = '=Hatch <b>"1"</b> {{ x }}'
TABLES = {
    "input.hatch": f"label = '{LABEL}'\ndiscrete_input = 9",
    "input.h2s": 'label = "H₂S"\ninput_register = 3\nraw = [4000, 20000]\n'
    'range = ["0 ppm", "50 ppm"]\nloop = "4-20 mA"',
    "input.power": 'unit = "NTU"\ninput_register = 4\ntype = "float32"',
    "input.water": 'kind = "counter"\ninput_register = 6\nscale = "10 L"\nunit = "m3"',
    "input.strokes": 'kind = "counter"\ndiscrete_input = 10',
    "output.run": 'label = "Washer"\ncoil = 5\nwhen = "input.hatch"',
    "output.dose": 'holding_register = 0\nraw = [0, 1000]\nrange = ["0 L/h", "20 L/h"]',
}


def tables(names=TABLES, **more):
    """`more` adds keys to the table of that name."""
    return "".join(
        f'\n[{name}]\ndevice = "io"\n{TABLES[name]}\n{more.get(name.partition(".")[2], "")}\n'
        for name in names
    )


def station(add="", **edits):
    return example(add=tables() + add, **edits)


def set_inputs(plant, **values):
    for name, value in values.items():
        plant.set_input(name, plant.config.input[name].user_unit.parse(str(value)))
