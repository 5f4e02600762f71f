// Kernels keep tiles on the stack and fill them before reading; clearing them first would cost as much again.
[module: System.Runtime.CompilerServices.SkipLocalsInit]
