/* libxslt STYLESHEET MESSAGE COUNT parses, transforms and serialises the message COUNT times.
 * It prints the CPU nanoseconds that took, then the result. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <libxslt/transform.h>
#include <libxslt/xsltutils.h>

static long long cpu_time(void) {
	struct timespec t;
	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
	return t.tv_sec * 1000000000LL + t.tv_nsec;
}

int main(int argc, char **argv) {
	static char message[16 << 20];
	if (argc != 4) return 2;
	xsltStylesheetPtr sheet = xsltParseStylesheetFile((const xmlChar *)argv[1]);
	FILE *file = fopen(argv[2], "rb");
	if (!sheet || !file) return 1;
	int size = fread(message, 1, sizeof message, file), length = 0;

	xmlChar *text = NULL;
	long long start = cpu_time();
	for (int count = atoi(argv[3]); count > 0; count--) {
		xmlFree(text);
		xmlDocPtr source = xmlReadMemory(message, size, NULL, NULL, XML_PARSE_COMPACT);
		xmlDocPtr result = source ? xsltApplyStylesheet(sheet, source, NULL) : NULL;
		if (!result || xsltSaveResultToString(&text, &length, result, sheet) != 0) return 1;
		xmlFreeDoc(result);
		xmlFreeDoc(source);
	}
	printf("%lld\n%.*s", cpu_time() - start, length, text);
	return 0;
}
