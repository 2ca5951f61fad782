package worker

import "testing"

func TestRecentDataIsHandedOverOnceAndStaysWithinItsLimit(t *testing.T) {
	var r recent
	half := make([]byte, maxRecentBytes/2)
	r.add("oldest", half)
	r.add("kept", half)
	r.add("small", []byte("abc"))
	r.add("too large", make([]byte, maxRecentBytes+1))
	if r.take("oldest") != nil || r.take("too large") != nil || len(r.take("kept")) != len(half) {
		t.Error("it does not keep the newest objects that fit")
	}
	if string(r.take("small")) != "abc" || r.take("small") != nil || r.bytes != 0 {
		t.Error("an object was not handed over exactly once")
	}
}
