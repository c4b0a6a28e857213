//go:build !windows

package network

import "syscall"

func native(cause syscall.Errno) syscall.Errno { return cause }
