"""Questions to the user, and the dialogs for export, pins and errors."""
