"""References, datum shifts, the PROJ steps between them, and their spelling for each tool."""
