"""The mixing desk: strips, and the settings of the selected one."""
