// Package ipsec tries the client's IPsec in a kernel that has ESP. Its tests run only in the guest that .ci/ipsec boots.
package ipsec
