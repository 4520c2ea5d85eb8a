package upload_test

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/reflectx/validate"
)

func inputWith(rules string) reflect.Type {
	tag := reflect.StructTag(fmt.Sprintf("validate:%q", rules))
	return reflect.StructOf([]reflect.StructField{{Name: "Doc", Type: reflect.TypeFor[*upload.File](), Tag: tag}})
}

// message is "" when the file passes.
func message(ctx context.Context, t *testing.T, rules string, f *upload.File) string {
	in := reflect.New(inputWith(rules))
	in.Elem().Field(0).Set(reflect.ValueOf(f))
	err := validate.Value(ctx, in.Interface())
	if err == nil {
		return ""
	}
	failures, ok := validate.Explain(ctx, err)
	require.True(t, ok, "%v", err)
	return failures[0].Message
}

func TestRules(t *testing.T) {
	png, docx, xlsx := picture(image.PNG, 30, 20), archive("word/document.xml", "[Content_Types].xml"), archive("[Content_Types].xml", "xl/workbook.xml")
	const csv, docxType = "id,name\n1,Pen", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
	for _, c := range []struct{ rules, name, content, want string }{
		{"mimetype=text/csv,extension=csv", "a.csv", csv, ""},
		{"mimetype=image/svg+xml,extension=svg", "a.svg", svg, ""},
		{"word,extension=docx,mimetype=" + docxType, "a.docx", docx, ""},
		{"word", "a.docx", archive("notes.txt"), "The doc must be a Word file"},
		{"word", "a.docx", archive("word/notes.txt", "[Content_Types].xml"), "The doc must be a Word file"},
		{"extension=docx", "a.docx", archive("notes.txt"), "The content of the doc does not match its extension, docx"},
		{"image", "a.png", page, "The doc must be an image"},
		{"extension=png", "a.png", page, "The content of the doc does not match its extension, png"},
		{"mimetype='image/png image/jpeg'", "a.png", page, "The doc must be a file of type image/png, image/jpeg"},

		{"image,extension='.JPG',mimetype=image/*", "A.JPEG", sidewaysPhoto(), ""},
		{"min_width=40,max_width=40,min_height=60,max_height=60px", "a.jpg", sidewaysPhoto(), ""},
		{"min_width=41", "a.jpg", sidewaysPhoto(), "The doc must be at least 41 px wide"},
		{"max_width=39", "a.jpg", sidewaysPhoto(), "The doc must be at most 39 px wide"},
		{"min_height=61", "a.jpg", sidewaysPhoto(), "The doc must be at least 61 px high"},
		{"max_height=59", "a.jpg", sidewaysPhoto(), "The doc must be at most 59 px high"},
		{"max_width=9", "a.pdf", pdf, "The doc must be an image"},
		{"image,max_width=1,mimetype=image/webp", "a.webp", tinyWebP, ""},
		{"image", "a.png", hugePNG(), "The doc is too large at 60000 × 60000 pixels"},
		{"image", "a.heic", heic, "The doc must not be in the HEIC format; send JPEG or PNG"},
		{"image", "a.svg", svg, "The doc must not be in the SVG format; send JPEG or PNG"},
		{"image", "a.png", png[:12], "The doc must be an image"},
		{"image", "a.png", "", "The doc must be an image"},
		{"mimetype=image/*", "a.svg", svg, "The doc must be a file of type image/*"},

		{"extension='jpg png'", "a.jpg", png, ""},
		{"extension='jpg png'", "blob", png, ""},
		{"extension='jpg png'", "a.png.exe", png, "The doc must be a file with one of these extensions: jpg, png"},
		{"extension=txt", "a.txt", page, "The content of the doc does not match its extension, txt"},

		{"pdf,mimetype=application/x-pdf", "scan", pdf, ""},
		{"mimetype=application/json", "a.json", `{"type":"Point","coordinates":[1,2]}`, ""},
		{"mimetype=application/json", "a.json", `{"log":{"version":"1.2"}}`, ""},
		{"mimetype=application/geo+json", "a.geojson", `{"type":"Point","coordinates":[1,2]}`, ""},
		{"mimetype=application/zip", "a.zip", xlsx, ""},
		{"pdf", "a.pdf", csv, "The doc must be a PDF file"},
		{"excel", "a.xlsx", xlsx, ""},
		{"excel", "a.xls", compound("Workbook"), ""},
		{"excel", "a.xlsx", compound("EncryptedPackage"), ""},
		{"excel", "a.xlsx", docx, "The doc must be an Excel file"},
		{"word", "a.doc", compound("WordDocument"), ""},
		{"word", "a.doc", compound("Workbook"), "The doc must be a Word file"},
		{"word", "a.docx", archive("word/document.xml", "word/vbaProject.bin", "[Content_Types].xml"), "The doc must be a Word file"},

		{"min_size=1kb,max_size='1 KiB'", "a", strings.Repeat("x", 1024), ""},
		{"max_size=1024", "a", strings.Repeat("x", 1025), "The doc must be at most 1KB in size"},
		{"min_size=1.5MB", "a", "x", "The doc must be at least 1.5MB in size"},
	} {
		t.Run(c.rules+" "+c.name, func(t *testing.T) {
			f := fileOf(t, c.name, c.content)
			assert.Equal(t, c.want, message(t.Context(), t, c.rules, f))
			if c.want != "" {
				assert.Regexp(t, `^\p{Arabic}[^:]*(: .*)?$`, message(i18n.WithLocale(t.Context(), "ar"), t, c.rules, f))
			}
		})
	}
}

func TestMistakesStopStartUp(t *testing.T) {
	for rules, want := range map[string]string{
		"max_size=lots":      "such as 500KB or 5MB",
		"max_size":           "such as 500KB or 5MB",
		"min_width=0":        "a number of pixels",
		"mimetype=image/jpg": "did you mean image/jpeg",
		"mimetype":           "needs types",
		"extension=tar.gz":   "after the last dot",
		"extension":          "needs extensions",
		"image=png":          "takes no parameter",
		"max_sise=1MB":       "max_size",
	} {
		assert.ErrorContains(t, validate.New(nil).Check(inputWith(rules)), want, rules)
	}
}

func TestTypeAndExtensionFollowTheContent(t *testing.T) {
	const utf16CSV = "\xff\xfea\x00;\x00b\x00\r\x00\n\x001\x00;\x002\x00"
	for _, c := range []struct{ name, content, want string }{
		{"a.csv", "one column", "text/csv csv"},
		{"a.CSV", utf16CSV, "text/csv csv"},
		{"a.csv", "\xef\xbb\xbfsep=;\r\na;b\r\n", "text/csv csv"},
		{"a.csv", "caf\xe9;b\n1;2\n", "text/csv csv"},
		{"a.csv", "MZ,Mozambique\nNA,Namibia", "text/csv csv"},
		{"a.csv", "", "text/csv csv"},
		{"a.csv", strings.Repeat("1,Pen\n", 10) + "2,Ink\x00\n", "text/csv csv"},
		{"a.csv", sidewaysPhoto(), "image/jpeg jpg"},
		{"a.txt", "a,b\n1,2\n3,4\n", "text/plain txt"},
		{"a.txt", `{"a":1}`, "text/plain txt"},
		{"a.md", "<div align=center>Hi</div>", "text/markdown md"},
		{"a.json", "\xef\xbb\xbf[1]", "application/json json"},
		{"a.xml", "<order/>", "text/xml xml"},
		{"a.xml", svg, "image/svg+xml svg"},
		{"a.svg", "<!-- " + strings.Repeat("licence ", 1000) + "-->\n<svg/>", "image/svg+xml svg"},
		{"a.svg", "<html><body><svg/></body></html>", "text/html html"},
		{"a.html", "just words", "text/plain txt"},
		{"a.png", page, "text/html html"},
		{"a.php", picture(image.PNG, 1, 1), "image/png png"},
		{"a.jpeg", sidewaysPhoto(), "image/jpeg jpeg"},
		{"a.zip", archive("word/document.xml", "[Content_Types].xml"), "application/zip zip"},
		{"a.sketch", archive("document.json"), "application/zip sketch"},
		{"a.dat", "\x00\x07\x03", "application/octet-stream dat"},
		{"a.jpg", "\x00\x07\x03", "application/octet-stream "},
	} {
		f := fileOf(t, c.name, c.content)
		assert.Equal(t, c.want, f.ContentType()+" "+f.Extension(), "%s %.20q", c.name, c.content)
	}
}
