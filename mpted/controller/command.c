// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs vtysh on routers through the operator's command, many at a time. No local shell is used. */
#include <zebra.h>

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#include "lib/json.h"
#include "lib/monotime.h"

#include "mpted/controller/command.h"
#include "mpted/controller/input.h"

/* Output goes to files, which never fill up and so need no reader while the process runs. */
struct process {
	struct job *job;
	pid_t pid;
	FILE *out;
	FILE *err;
	struct timeval started;
	bool timed_out;
};

static void strings_free(char ***strings)
{
	char **string;

	darr_foreach_p (*strings, string)
		darr_free(*string);
	darr_free(*strings);
}

static void append_text(char **word, const char *text)
{
	for (; *text; text++)
		*darr_append(*word) = *text;
}

static void end_word(char ***words, char **word)
{
	*darr_append(*word) = '\0';
	*darr_append(*words) = *word;
	*word = NULL;
}

bool command_parse(struct command *command, const char *text, struct problem *problem)
{
	const char *program;
	char *word = NULL;
	char quote = '\0';

	for (const char *c = text; *c; c++) {
		if (*c == quote)
			quote = '\0';
		else if (!quote && (*c == '\'' || *c == '"'))
			quote = *c;
		else if (quote || !isspace((unsigned char)*c))
			*darr_append(word) = *c;
		else if (word)
			end_word(&command->words, &word);
	}
	if (word)
		end_word(&command->words, &word);

	if (quote)
		return fail_with(problem, "a quote is not closed");
	if (!command->words || (!strstr(text, "{name}") && !strstr(text, "{address}")))
		return fail_with(problem, "it needs {name} or {address}, as in 'ssh {name} vtysh'");
	program = strrchr(command->words[0], '/');
	if (!strcmp(program ? program + 1 : command->words[0], "ssh"))
		command->quote = true;
	return true;
}

void command_free(struct command *command)
{
	strings_free(&command->words);
}

static bool skip(const char **text, const char *prefix)
{
	if (strncmp(*text, prefix, strlen(prefix)) != 0)
		return false;
	*text += strlen(prefix);
	return true;
}

static void add_word(char ***argv, const char *pattern, const struct job *job)
{
	char *word = NULL;

	while (*pattern) {
		if (skip(&pattern, "{name}"))
			append_text(&word, job->name);
		else if (skip(&pattern, "{address}"))
			append_text(&word, job->address);
		else
			*darr_append(word) = *pattern++;
	}
	end_word(argv, &word);
}

static void add_line(char ***argv, const char *line, bool quote)
{
	char *word = NULL;

	append_text(&word, "-c");
	end_word(argv, &word);

	append_text(&word, quote ? "'" : "");
	for (; *line; line++) {
		if (quote && *line == '\'')
			append_text(&word, "'\\''");
		else
			*darr_append(word) = *line;
	}
	append_text(&word, quote ? "'" : "");
	end_word(argv, &word);
}

static int spawn(struct process *process, char **argv)
{
	sigset_t none;
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int error;

	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_adddup2(&actions, fileno(process->out), STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, fileno(process->err), STDERR_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);

	error = posix_spawnp(&process->pid, argv[0], &actions, &attributes, argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return error;
}

static void close_files(struct process *process)
{
	if (process->out)
		fclose(process->out);
	if (process->err)
		fclose(process->err);
}

static bool start(struct process *process, const struct command *command)
{
	char **argv = NULL;
	char **word;
	int error;

	darr_foreach_p (command->words, word)
		add_word(&argv, *word, process->job);
	darr_foreach_p (process->job->lines, word)
		add_line(&argv, *word, command->quote);
	*darr_append(argv) = NULL;

	monotime(&process->started);
	process->out = tmpfile();
	process->err = tmpfile();
	error = process->out && process->err ? spawn(process, argv) : errno;
	if (error) {
		fail_with(&process->job->problem, "cannot run %s: %s", argv[0], strerror(error));
		close_files(process);
	}
	strings_free(&argv);
	return !error;
}

static char *read_back(FILE *file)
{
	char *text;

	fseek(file, 0, SEEK_SET);
	text = read_stream(file);
	*darr_append(text) = '\0';
	return text;
}

/* One line from what a command printed. */
static void summarise(struct problem *problem, const char *out, const char *err)
{
	char *to = problem->text;

	fail_with(problem, "%s %s", out, err);
	for (const char *from = problem->text; *from; from++)
		if (*from != ' ' || (to > problem->text && from[1] && from[1] != ' '))
			*to++ = *from;
	*to = '\0';
}

static void finish(struct process *process, int status, const struct command *command)
{
	struct job *job = process->job;
	char *out = read_back(process->out);
	char *err = read_back(process->err);
	char *json = out[0] == '{' ? out : strstr(out, "\n{");

	if (json) {
		if (status == 0)
			job->answer = parse_json(json, &job->problem);
		*json = '\0';
	}
	if (process->timed_out)
		fail_with(&job->problem, "no answer within %u s", command->timeout_seconds);
	else if (!job->problem.text[0])
		summarise(&job->problem, out, job->answer ? "" : err);
	if (!job->answer && !job->problem.text[0])
		fail_with(&job->problem,
			  status ? "the command failed" : "no answer; is mpted running?");

	darr_free(out);
	darr_free(err);
	close_files(process);
}

static void reap(struct process *running, const struct command *command)
{
	for (size_t i = darr_len(running); i-- > 0;) {
		struct process *process = &running[i];
		int status = 0;

		if (waitpid(process->pid, &status, WNOHANG) != 0) {
			finish(process, status, command);
			darr_remove(running, i);
		} else if (monotime_since(&process->started, NULL) >
			   command->timeout_seconds * 1000000LL) {
			process->timed_out = true;
			kill(process->pid, SIGKILL);
		}
	}
}

void jobs_run(struct job *jobs, const struct command *command)
{
	static const struct timespec tick = { .tv_nsec = 200000000 };
	struct process *running = NULL;
	sigset_t child;
	sigset_t mask;
	size_t next = 0;

	sigemptyset(&child);
	sigaddset(&child, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child, &mask);

	while (next < darr_len(jobs) || darr_len(running)) {
		if (next < darr_len(jobs) && darr_len(running) < command->parallel) {
			struct process process = { .job = &jobs[next++] };

			if (start(&process, command))
				*darr_append(running) = process;
		} else {
			sigtimedwait(&child, NULL, &tick);
			reap(running, command);
		}
	}
	sigprocmask(SIG_SETMASK, &mask, NULL);
	darr_free(running);
}

void jobs_free(struct job **jobs)
{
	struct job *job;

	darr_foreach_p (*jobs, job) {
		strings_free(&job->lines);
		json_object_put(job->answer);
	}
	darr_free(*jobs);
}
