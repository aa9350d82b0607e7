"""Execute every notebook in this folder. With --store, their outputs are saved in place."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def main():
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        print(path.name, flush=True)
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True).execute()
        if "--store" in sys.argv:
            # Progress bars go to stderr, and mean nothing once they are gone.
            for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
                cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
            notebook.metadata.language_info = {"name": "python"}
            nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
