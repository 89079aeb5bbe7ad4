"""The charts' colours."""

INK, GREY, GRID = "#1c2429", "#7b8791", "#dfe4e8"
BLUE, PALE_BLUE, ORANGE, PURPLE, RED, GREEN = "#2a6f9e", "#cfe0ec", "#e69f00", "#8a4f9e", "#b3261e", "#1d8a62"
