@echo off
rem Double-click to install xlbond and its Excel add-in for yourself. No administrator is needed.
setlocal
set "HOME_DIR=%LOCALAPPDATA%\xlbond"
set "VENV_PYTHON=%HOME_DIR%\venv\Scripts\python.exe"
rem Windows would otherwise prefer a program in the current folder to the real one.
set "NoDefaultCurrentDirectoryInExePath=1"

rem What to install: a wheel beside this file, or else the project that holds this folder.
set "SOURCE="
if exist "%~dp0..\pyproject.toml" for %%F in ("%~dp0..") do set "SOURCE=%%~fF"
for %%F in ("%~dp0xlbond-*.whl") do set "SOURCE=%%~fF"
if not defined SOURCE goto no_source

tasklist /FI "IMAGENAME eq EXCEL.EXE" /FI "USERNAME eq %USERNAME%" | find /I "EXCEL.EXE" >nul
if not errorlevel 1 goto excel_open

call :find_python
if defined PYTHON goto have_python
echo xlbond needs Python 3.11, 3.12 or 3.13, and none is installed.
choice /M "Install Python 3.13 for your account now"
if errorlevel 2 goto no_python
winget install --exact --id Python.Python.3.13 --scope user
call :find_python
if not defined PYTHON goto no_python

:have_python
echo Installing xlbond. This takes a few minutes.
%PYTHON% -m venv "%HOME_DIR%\venv"
if errorlevel 1 goto failed
"%VENV_PYTHON%" -P -m pip install --upgrade "%SOURCE%"
if errorlevel 1 goto failed
"%VENV_PYTHON%" -P -m xlbond install
if errorlevel 1 goto failed
"%VENV_PYTHON%" -P -m xlbond doctor
if errorlevel 1 goto failed
echo Done. Start Excel and look for the xlbond tab.
pause
exit /b 0

:find_python
set "PYTHON="
for %%V in (13 12 11) do call :try_python py -3.%%V
call :try_python python
call :try_python "%LOCALAPPDATA%\Programs\Python\Python313\python.exe"
exit /b 0

:try_python
if defined PYTHON exit /b 0
%* -I -c "import sys; sys.exit(sys.version_info.minor not in range(11, 14))" >nul 2>&1
if "%ERRORLEVEL%"=="0" set PYTHON=%* -I
exit /b 0

:no_source
echo This file needs the rest of xlbond. Unpack the whole download, then run workbook\install.cmd.
goto stop

:excel_open
echo Close Excel, then double-click this file again.
goto stop

:no_python
echo Install Python 3.13 from python.org, then double-click this file again.
goto stop

:failed
echo The install is not complete. The lines above say why.

:stop
pause
exit /b 1
