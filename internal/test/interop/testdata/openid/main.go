// Command openid runs the example provider of github.com/zitadel/oidc for the interoperability tests. It is a module
// of its own, so that no user of the library needs its requirements.
//
// Usage: openid HOST:PORT ISSUER. It knows the native client "bodycam", and the example's users.
package main

import (
	"log"
	"log/slog"
	"net/http"
	"os"

	"github.com/zitadel/oidc/v3/example/server/exampleop"
	"github.com/zitadel/oidc/v3/example/server/storage"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: openid HOST:PORT ISSUER")
	}
	address, issuer := os.Args[1], os.Args[2]
	storage.RegisterClients(storage.NativeClient("bodycam", "http://127.0.0.1/callback"))
	users := storage.NewStorage(storage.NewUserStore(issuer))
	logger := slog.New(slog.NewTextHandler(os.Stderr, nil))
	log.Fatal(http.ListenAndServe(address, exampleop.SetupServer(issuer, users, logger, false)))
}
