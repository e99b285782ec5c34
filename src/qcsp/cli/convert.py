"""`qcsp convert`: write an instance in another form."""

from qcsp.cli.files import Outputs, check_outputs, reads_instance, write_outputs
from qcsp.model import Instance


@reads_instance
def convert(instance: Instance, outputs: Outputs) -> None:
    """Write an instance as .json, .csv or .xlsx. A table serves as a template for your own."""
    check_outputs(outputs, Instance)
    write_outputs(instance, outputs)
