package cli

// Configs name time zones, and Windows and an empty container have no database of them.
import _ "time/tzdata"
