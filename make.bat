@echo off
rem For Windows, which has no make: ".\make demo" and ".\make test" do what the Makefile's targets do.
setlocal
cd /d "%~dp0"
if not defined PYTHON set "PYTHON=py -3"
set "VENV_PYTHON=.venv\Scripts\python.exe"
set "INSTALL=%VENV_PYTHON% -m pip install --disable-pip-version-check -c constraints.txt -e"

if "%~1"=="demo" goto demo
if "%~1"=="test" goto test
echo Give demo or test, as in .\make demo 1>&2
exit /b 2

:demo
call :install installed .
if errorlevel 1 exit /b 1
%VENV_PYTHON% -m fieldgrav demo
exit /b %errorlevel%

:test
call :install test ".[test]"
if errorlevel 1 exit /b 1
%VENV_PYTHON% -m pytest -n 2
exit /b %errorlevel%

rem Installs once. The mark is a copy of the two files that say what to install, so a change to either installs again.
:install
if not exist %VENV_PYTHON% call %PYTHON% -m venv .venv
if not exist %VENV_PYTHON% (
    echo Python 3.11 or later was not found. Install it, or set PYTHON to its command. 1>&2
    exit /b 1
)
copy /b /y pyproject.toml+constraints.txt .venv\wanted >nul
%VENV_PYTHON% -c "import filecmp, sys; sys.exit(not filecmp.cmp(*sys.argv[1:], False))" .venv\wanted .venv\%1 2>nul
if not errorlevel 1 exit /b 0
%INSTALL% %2
if errorlevel 1 exit /b 1
copy /b /y .venv\wanted .venv\%1 >nul
exit /b 0
