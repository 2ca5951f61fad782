package worker

import (
	"slices"
	"sync"
)

// maxRecentBytes holds the results of a round, as a rule.
const maxRecentBytes = 64 << 20

// recent keeps the data that a worker has just stored for a job. The next task often merges it, and
// everything waits for that task. The zero value is empty.
type recent struct {
	mutex   sync.Mutex
	objects []object // the oldest first
	bytes   int
}

type object struct {
	key  string
	data []byte
}

func (r *recent) add(key string, data []byte) {
	if len(data) == 0 || len(data) > maxRecentBytes {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.objects, r.bytes = append(r.objects, object{key, data}), r.bytes+len(data)
	for r.bytes > maxRecentBytes {
		r.remove(0)
	}
}

// take hands an object over, since its reader may change it. It returns nil if there is none.
func (r *recent) take(key string) []byte {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if i := slices.IndexFunc(r.objects, func(o object) bool { return o.key == key }); i >= 0 {
		return r.remove(i)
	}
	return nil
}

func (r *recent) remove(i int) []byte {
	data := r.objects[i].data
	r.objects, r.bytes = slices.Delete(r.objects, i, i+1), r.bytes-len(data)
	return data
}
