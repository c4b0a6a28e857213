package keyring

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/kms"
)

// keeper is a device that stores its group keys.
type keeper struct {
	groupServer
	kept    *Kept
	dir     string
	disk    store.Store
	reports []error
}

func withKeeper(t *testing.T, test func(*keeper)) {
	withGroupServer(t, func(s groupServer) {
		k := &keeper{groupServer: s, dir: s.TempDir()}
		k.disk = must(store.Open(k.dir))(s)
		k.start(s.ring.cfg.Fetch)
		test(k)
		k.stop()
	})
}

func (k *keeper) start(fetch func(context.Context, func() time.Time) (*keys.Material, error)) {
	report := func(err error) { k.reports = append(k.reports, err) }
	k.ring = New(Config{User: user, Clock: clock.New(), Store: k.disk, Report: report, Fetch: fetch})
	k.kept = k.ring.KeepGroupKeys()
}

func (k *keeper) stop() {
	k.ring.Close(time.Now().Add(time.Minute))
	synctest.Wait()
}

// restartAlone starts again with no KMS.
func (k *keeper) restartAlone() {
	k.stop()
	k.start(func(context.Context, func() time.Time) (*keys.Material, error) { return nil, errNoKMS })
}

// keyInForce returns the ID of the key that an off-network call would send with, or 0.
func (k *keeper) keyInForce() uint32 {
	k.kept.Restore(k.Context(), fire)
	cipher, err := k.kept.Cipher(fire, nil)
	if err != nil {
		return 0
	}
	return cipher.keyID
}

func (k *keeper) wantKey(when string, want uint32) {
	k.Helper()
	if got := k.keyInForce(); got != want {
		k.Errorf("%s the key is %x, want %x", when, got, want)
	}
}

func (k *keeper) check(err error) {
	k.Helper()
	if err != nil {
		k.Fatal(err)
	}
}

func TestTS33180_5_7_AGroupKeyOutlastsARestartAndItsIdentityKeys(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		gmk := keys.New(keys.GMK)
		message := k.seal(gmk, time.Now())
		k.check(k.notify(fire, message))
		sealed := must(must(k.kept.Cipher(fire, nil))(k).SealRTCP(nil, report(7)))(k)
		k.stop()
		k.check(os.Remove(filepath.Join(k.dir, StoreName)))
		k.restartAlone()
		k.wantKey("after a restart", gmk.ID)
		if plain, err := must(k.kept.Cipher(fire, nil))(k).OpenRTCP(nil, sealed); !bytes.Equal(plain, report(7)) {
			k.Errorf("it is another key: %v", err)
		}
		if _, err := k.ring.GroupCipher(fire, nil); !errors.Is(err, ErrNoGroupKey) {
			k.Errorf("a call through a server has it before that server has named it: %v", err)
		}
		k.check(k.notify(fire, message))
		k.wantSendingWith(gmk)
	})
}

func TestTS33180_5_7_StoredKeysTakeTheirTurnsAndExpire(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		first, second := keys.New(keys.GMK), keys.New(keys.GMK)
		second.Activation, second.Expiry = time.Now().Add(time.Hour), time.Now().Add(2*time.Hour)
		k.check(errors.Join(k.publish(server, first), k.publish(server, second)))
		for _, want := range []uint32{first.ID, second.ID, 0} {
			k.restartAlone()
			k.wantKey("at "+time.Now().String(), want)
			time.Sleep(time.Hour + time.Minute)
		}
	})
}

func TestTS33180_5_7_3_AKeyThatHasEndedDoesNotComeBackFromTheStore(t *testing.T) {
	for name, end := range map[string]func(*keeper, keys.Key){
		"revoked": func(k *keeper, gmk keys.Key) {
			gmk.Revoked = true
			k.check(k.publish(server, gmk))
		},
		"removed":   func(k *keeper, _ keys.Key) { k.ring.RemoveGroupKeys(fire) },
		"forgotten": func(k *keeper, _ keys.Key) { k.kept.Forget(fire) },
	} {
		withKeeper(t, func(k *keeper) {
			gmk := keys.New(keys.GMK)
			k.check(k.publish(server, gmk))
			k.restartAlone()
			k.wantKey("at first", gmk.ID)
			ended := 0
			cipher := must(k.kept.Cipher(fire, func() { ended++ }))(k)
			end(k, gmk)
			if _, err := cipher.SealRTCP(nil, report(7)); !errors.Is(err, ErrNoGroupKey) || ended != 1 {
				k.Errorf("%s, and its call is told %d times: %v", name, ended, err)
			}
			k.restartAlone()
			k.wantKey(name+", and after a restart", 0)
		})
	}
}

func (k *keeper) give(message []byte) {
	document := keys.MarshalGKTPs(message)
	k.check(k.ring.AddGroupKeys(k.Context(), GroupKeys{Group: fire, Issuers: []string{server}, Document: document, Given: true}))
}

func TestTS33180_5_7_3_AStoredRevocationHoldsAgainstAnOlderDocument(t *testing.T) {
	for from, offer := range map[string]func(*keeper, []byte){
		"the app":   (*keeper).give,
		"the cache": func(k *keeper, message []byte) { k.check(k.notify(fire, message)) },
	} {
		withKeeper(t, func(k *keeper) {
			gmk := keys.New(keys.GMK)
			older := k.seal(gmk, time.Now())
			gmk.Revoked = true
			k.check(k.notify(fire, k.seal(gmk, time.Now())))
			for range 2 {
				k.restartAlone()
				offer(k, older)
				k.wantKey("with the document of "+from, 0)
			}
		})
	}
}

func TestTS33180_5_7_3_ARevocationIsStoredAfterItHasLeftTheDocument(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		gmk, next := keys.New(keys.GMK), keys.New(keys.GMK)
		older := k.seal(gmk, time.Now())
		gmk.Revoked = true
		next.Expiry = time.Now().Add(time.Minute)
		k.check(errors.Join(k.publish(server, gmk), k.publish(server, next)))
		k.restartAlone()
		k.wantKey("at first", next.ID)
		time.Sleep(time.Minute)
		k.give(older)
		k.wantKey("once the next key has expired", 0)
	})
}

func TestTheSecretOfARevokedKeyLeavesTheStore(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		gmk := keys.New(keys.GMK)
		isStored := func() bool {
			k.restartAlone()
			return bytes.Contains(must(k.disk.Load(GroupStoreName))(k), base64.StdEncoding.AppendEncode(nil, gmk.Secret.Reveal()))
		}
		issue := k.seal(gmk, time.Now())
		k.check(k.notify(fire, issue))
		if !isStored() {
			k.Fatal("the key in force is not stored")
		}
		gmk.Revoked = true
		k.check(k.notify(fire, issue, k.seal(gmk, time.Now())))
		if isStored() {
			k.Error("the revoked key is stored")
		}
		k.wantKey("after a restart", 0)
	})
}

// slowDisk takes its time over the group keys.
type slowDisk struct {
	store.Store
	delay time.Duration
}

func (d slowDisk) Load(name string) ([]byte, error) {
	if name == GroupStoreName {
		time.Sleep(d.delay)
	}
	return d.Store.Load(name)
}

func TestASlowStoreIsWaitedForAndUndoesNoRemoval(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		gmk := keys.New(keys.GMK)
		k.check(k.publish(server, gmk))
		k.disk = slowDisk{k.disk, 2 * time.Second}
		k.restartAlone()
		k.wantKey("from a slow store", gmk.ID)
		k.restartAlone()
		k.kept.Forget(fire)
		k.wantKey("after a removal", 0)
		k.restartAlone()
		k.wantKey("after the next restart", 0)
	})
}

func TestKeysThatTheAppHasGivenServeButAreNotStored(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		gmk := keys.New(keys.GMK)
		k.give(k.seal(gmk, time.Now()))
		k.wantKey("in this run", gmk.ID)
		k.restartAlone()
		k.wantKey("in the next", 0)
	})
}

const keptFormat1 = `{"format":1,"user":"sip:unit7@example.org","groups":{"sip:fire@example.org":[{"id":7,` +
	`"secret":"MDEyMzQ1Njc4OWFiY2RlZg==","rand":"cmFuZG9t","message":"AQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=",` +
	`"issued":946684700,"activation":946684750,"expiry":946688400,"gateway":true}]}}`

func (k *keeper) startWith(content string) {
	k.stop()
	k.check(k.disk.Save(GroupStoreName, []byte(content)))
	k.restartAlone()
}

func TestGroupStoreFormat1IsReadAndWritten(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		k.startWith(keptFormat1)
		k.wantKey("from the file", 7)
		key, _ := k.kept.source(fire).current(time.Now())
		if string(key.Secret.Reveal()) != "0123456789abcdef" || !key.Gateway || time.Until(key.Expiry) != time.Hour {
			k.Errorf("got %+v", key)
		}
		if got := string(k.kept.encode()); got != keptFormat1 || k.reports != nil {
			k.Errorf("written as %s, with reports %v", got, k.reports)
		}
	})
}

func TestAnUnusableFileOfGroupKeysIsSetAsideAndNotQuoted(t *testing.T) {
	for _, change := range [][2]string{{`"format":1`, `"format":2`}, {"RlZg==", "Rl"}, {"RlZg==", "Rl?g=="}, {`"id":7`, `"id":268435463`}, {"}]}}", ""}} {
		withKeeper(t, func(k *keeper) {
			k.startWith(strings.Replace(keptFormat1, change[0], change[1], 1))
			k.wantKey("with "+change[1], 0)
			k.stop()
			if len(k.reports) != 1 || !errors.Is(k.reports[0], errKeptFile) || strings.Contains(k.reports[0].Error(), "MDEy") {
				k.Errorf("with %s: reports %v", change[1], k.reports)
			}
		})
	}
}

func TestAnotherUsersStoredGroupKeysAreNotUsed(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		k.startWith(strings.Replace(keptFormat1, user, colleague, 1))
		k.wantKey("from the file", 0)
	})
}

func FuzzKeptKeys(f *testing.F) {
	f.Add([]byte(keptFormat1))
	f.Fuzz(func(t *testing.T, data []byte) {
		kept := New(Config{User: user, Clock: clock.New()}).KeepGroupKeys()
		if kept.restore(data) != nil {
			return
		}
		if _, _, err := decodeKept(kept.encode()); err != nil || len(kept.groups) > maxGroups {
			t.Errorf("%d groups are held, and are written as a file that gives %v", len(kept.groups), err)
		}
	})
}

func memberSession(gmk keys.Key, member string) cryptoSession {
	userSalt := binary.BigEndian.Uint32(macOf(gmk, []byte{0x50}, []byte(member), []byte{0, byte(len(member))})[28:]) & (1<<28 - 1)
	gukID := gmk.ID ^ userSalt
	return derive(gmk, 5, gukID, word(gmk.ID), word(gukID))
}

func TestTS24581_13_3_3_And_TS33180_7_4_2_And_9_4_4_LibsrtpIsAMemberOfAnOffNetworkGroup(t *testing.T) {
	peer := buildLibsrtp(t)
	withKeeper(t, func(k *keeper) {
		gmk := keys.New(keys.GMK)
		k.check(k.publish(server, gmk))
		k.restartAlone()
		k.wantKey("after a restart", gmk.ID)
		cipher := must(k.kept.Cipher(fire, nil))(k)
		rtcp := [][]byte{report(7), controlMessage(1), report(7), controlMessage(1)}
		peer.opens("open-group", memberSession(gmk, user), cipher.SealRTP, video())
		peer.opens("open-rtcp", memberSession(gmk, user), cipher.SealRTCP, rtcp)
		peer.seals("seal-rtcp", memberSession(gmk, colleague), cipher.OpenRTCP, rtcp)
	})
}

func TestTS24581_13_3_3_And_TS33180_7_4_1_And_9_4_4_LibsrtpIsTheOtherEndOfAnOffNetworkPrivateCall(t *testing.T) {
	peer := buildLibsrtp(t)
	withNeighbours(t, func(n neighbours) {
		cipher, message, err := n.ring.NewPrivateKey(Unaided(n.Context()), Peer{ID: colleague})
		pck := n.openAs(n.home, colleague, must(message, err)(n), keys.PCK)
		rtcp := [][]byte{report(7), controlMessage(1), report(7), controlMessage(1)}
		peer.opens("open-rtcp", derive(pck, 2, pck.ID, word(pck.ID)), cipher.SealRTCP, rtcp)
		peer.seals("seal-rtcp", derive(pck, 3, pck.ID, word(pck.ID)), cipher.OpenRTCP, rtcp)
	})
}

func TestEachOffNetworkCallStartsItsSRTCPIndexAtRandom(t *testing.T) {
	withKeeper(t, func(k *keeper) {
		k.check(k.publish(server, keys.New(keys.GMK)))
		var indices []uint32
		for range 4 {
			sealed := must(must(k.kept.Cipher(fire, nil))(k).SealRTCP(nil, report(7)))(k)
			indices = append(indices, binary.BigEndian.Uint32(sealed[len(sealed)-12:]))
		}
		slices.Sort(indices)
		if indices[3]-indices[0] < 1000 {
			k.Errorf("got %d", indices)
		}
	})
}

func TestUnaidedWorkWaitsForNoKMSWhileItsKeysAreHeld(t *testing.T) {
	withNeighbours(t, func(n neighbours) {
		must(n.call(Peer{visitor, partnerURI}))(n)
		time.Sleep(2 * certificateAge)
		n.ring.cfg.Clock.Observe(clock.Unverified, time.Now().Add(2*time.Minute), 0) // the time is in doubt
		n.ring.cfg.AskTime = func(ctx context.Context) bool {
			<-ctx.Done()
			return false
		}
		n.ring.cfg.Certificate = func(ctx context.Context, _ kms.Query) (kms.Certificate, error) {
			<-ctx.Done()
			return kms.Certificate{}, ctx.Err()
		}
		began, ctx := time.Now(), Unaided(n.Context())
		for _, to := range []Peer{{colleague, ""}, {visitor, partnerURI}, {"sip:unit1@branch.example", ""}} {
			if _, _, err := n.ring.NewPrivateKey(ctx, to); err != nil {
				n.Errorf("to %v: %v", to, err)
			}
		}
		must(n.ring.OpenPrivateKey(ctx, n.sealAs(n.partner, visitor, keys.New(keys.PCK)), Peer{visitor, partnerURI}))(n)
		if waited := time.Since(began); waited != 0 {
			n.Errorf("waited %v", waited)
		}
	})
}
