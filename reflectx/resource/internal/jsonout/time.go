package jsonout

import (
	"encoding/binary"
	"time"
)

// DayFirst is the layout of the date envelope's format, unless a tag gives another.
const DayFirst = "02-01-2006 03:04:05 PM"

// ISO appends t in UTC with three fractional digits, quoted.
func ISO(b []byte, t time.Time) []byte {
	const shape = `"0000-00-00T00:00:00.000Z"`
	start, unix, millis := len(b), t.Unix(), uint32(t.Nanosecond())/1e6
	if !isCivil(unix) || cap(b)-start < len(shape) {
		return append(t.UTC().AppendFormat(append(b, '"'), "2006-01-02T15:04:05.000Z"), '"')
	}
	out := (*[len(shape)]byte)(b[start : start+len(shape) : start+len(shape)])
	copy(out[:13], shape)
	copy(out[13:], shape[13:])
	days, hour, minute, second := clockOf(unix)
	two(out[12:], hour)
	two(out[15:], minute)
	two(out[18:], second)
	out[21] = '0' + byte(millis/100)
	two(out[22:], millis%100)
	century, year, month, day := dateOf(days)
	two(out[1:], century)
	two(out[3:], year)
	two(out[6:], month)
	two(out[9:], day)
	return b[:start+len(shape)]
}

// Layout appends t, in a zone, quoted.
func Layout(b []byte, t time.Time, zone *time.Location, layout string) []byte {
	const shape = `"00-00-0000 00:00:00 AM"`
	start, unix := len(b), t.Unix()
	if zone != time.UTC {
		_, offset := t.In(zone).Zone()
		unix += int64(offset)
	}
	if !isCivil(unix) || layout != DayFirst || cap(b)-start < len(shape) {
		return Requote(t.In(zone).AppendFormat(append(b, '"'), layout), start)
	}
	out := (*[len(shape)]byte)(b[start : start+len(shape) : start+len(shape)])
	copy(out[:16], shape)
	copy(out[16:], shape[16:])
	days, hour, minute, second := clockOf(unix)
	two(out[12:], (hour+11)%12+1)
	two(out[15:], minute)
	two(out[18:], second)
	if hour >= 12 {
		out[21] = 'P'
	}
	century, year, month, day := dateOf(days)
	two(out[1:], day)
	two(out[4:], month)
	two(out[7:], century)
	two(out[9:], year)
	return b[:start+len(shape)]
}

func two(out []byte, n uint32) { binary.LittleEndian.PutUint16(out, pairs[byte(n)]) }

// isCivil reports whether Unix seconds lie within the years 1 to 9999.
func isCivil(unix int64) bool {
	const yearOne, year10000 = -62135596800, 253402300800
	return unix >= yearOne && unix < year10000
}

// clockOf splits Unix seconds. It counts days from a 1 March, which puts the leap day last in its year.
func clockOf(unix int64) (days, hour, minute, second uint32) {
	const marchOfYearZero = -62162035200
	seconds := uint64(unix - marchOfYearZero)
	minutes := uint32(seconds%86400) / 60
	return uint32(seconds / 86400), minutes / 60, minutes % 60, uint32(seconds%86400) % 60
}

// dateOf splits the days of [clockOf]. year is that within the century.
func dateOf(days uint32) (century, year, month, day uint32) {
	century, quarters := (4*days+3)/146097, (4*days+3)%146097|3
	date := monthDays[quarters%1461/4]
	if year = quarters/1461 + uint32(date.carry); year == 100 {
		century, year = century+1, 0
	}
	return century, year, uint32(date.month), uint32(date.day)
}

// monthDays holds the dates of a year from 1 March on. carry is 1 from January.
var monthDays = func() (all [366]struct{ month, day, carry byte }) {
	for i := range all {
		year, month, day := time.Date(2003, time.March, 1+i, 0, 0, 0, 0, time.UTC).Date()
		all[i].month, all[i].day, all[i].carry = byte(month), byte(day), byte(year-2003)
	}
	return all
}()
