"""From a recording and its aligned score to stems."""
